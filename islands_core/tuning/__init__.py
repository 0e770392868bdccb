"""Racing on Optuna, in irace's place."""
