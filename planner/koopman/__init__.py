"""The deep Koopman model of the car: its file, its training and its errors."""
