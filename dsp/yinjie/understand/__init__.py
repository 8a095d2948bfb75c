"""What was heard or typed goes in, and what was meant comes out. Nothing here has a clock."""
