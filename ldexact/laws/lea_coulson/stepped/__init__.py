"""The Lea-Coulson mixture under a weight that is constant on each octave, and has a lower end."""
