"""The engines behind one interface, and the chooser that gives each question to one of them."""
