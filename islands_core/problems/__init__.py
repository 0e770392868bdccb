"""Things to minimise: the CEC 2015 suite, other suites, and users' own problems."""
