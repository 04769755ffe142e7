"""What a user can choose: the building file's optional tables, the methods, and a layout study's options."""
