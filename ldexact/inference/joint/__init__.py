"""m and fitness together. docs/derivations/joint.md derives the bounds."""
