"""Where traces were recorded: header words, gathers and stations."""
