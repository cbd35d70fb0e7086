"""The checks behind `msc_core.testing`. Each raises InputError for the first fault that it finds."""
