"""From an S proxy to the circuit with real T gates. docs/real-t.md has the method."""
