"""What every layer may use: errors, the version, reading and writing files, and amounts in words."""
