"""Training the neural network of asrtie/_model/network.py."""
