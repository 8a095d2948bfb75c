"""What the service needs from the machine: clocks, logs and the watchdog."""
