from qharness._cli import script

# A local cluster's workers import this module again.
if __name__ == "__main__":
    script()
