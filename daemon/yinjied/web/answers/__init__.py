"""The visitor's screen at /kiosk/ and the clerk's page at /clerk/, with the routes that they use."""
