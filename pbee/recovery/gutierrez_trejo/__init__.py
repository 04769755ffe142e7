"""Recovery as Gutiérrez Trejo (2021) has it: one damaged element sets the state of the building."""
