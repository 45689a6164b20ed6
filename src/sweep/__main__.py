import gc
import sys

from sweep.cli.main import main

if __name__ == "__main__":
    gc.set_threshold(50_000)  # MLflow and matplotlib make many small objects, and the default collects far too often.
    sys.exit(main(sys.argv[1:]))
