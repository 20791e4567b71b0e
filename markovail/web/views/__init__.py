"""The parts of the page. Each builds its elements once, and `show` brings them into step with the session."""
