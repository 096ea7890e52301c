"""One module or folder a method. `method.py` says what each has to provide."""
