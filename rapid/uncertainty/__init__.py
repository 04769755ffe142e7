"""What faults, torsion and contradictions add to an estimate, and the joint distribution that results."""
