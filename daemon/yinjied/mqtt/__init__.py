"""MQTT: the one connection, the topics on it, and a broker for machines that have none."""
