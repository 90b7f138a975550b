"""Events on their way to an MQTT broker."""
