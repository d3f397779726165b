"""Each economy's checks of its benchmark against the paper, and of its agents against both."""
