"""What `precompile` runs."""

from percodec.rehearsal import rehearse

if __name__ == "__main__":
    rehearse()
