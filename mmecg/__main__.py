import sys

from mmecg.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
