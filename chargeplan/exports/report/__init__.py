"""The whole report: `content` says what is in it, and `web` and `pdf` each set it out."""
