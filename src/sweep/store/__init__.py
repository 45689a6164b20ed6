"""Result files, and the MLflow log that mirrors them."""
