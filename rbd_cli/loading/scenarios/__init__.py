"""Putting a file together: its scenarios, changes, subsystems and expectations."""
