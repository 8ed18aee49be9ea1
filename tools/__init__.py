"""Commands that rebuild the generated files. They are not part of the wheel."""
