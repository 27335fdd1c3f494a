"""How persistent a panel is: a median-unbiased root and half-lives, with intervals."""
