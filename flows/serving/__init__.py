"""`umlauf serve`, which re-plans nightly and whenever the files change."""
