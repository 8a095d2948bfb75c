"""What was meant goes in, and replies and states come out. `Dialogue` alone owns the turns and their clock."""
