"""Results as terminal text, HTML, JSON, CSV and figures. Computes nothing."""
