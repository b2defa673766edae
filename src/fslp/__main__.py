from fslp.cli import script

script()
