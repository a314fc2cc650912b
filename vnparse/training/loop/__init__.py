"""The training loop: losses, learning rates, and Lightning's module and trainer."""
