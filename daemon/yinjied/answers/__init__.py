"""The enquiry desk: the sheet in force, its edits, what visitors asked, their screen's state, and the chat endpoint."""
