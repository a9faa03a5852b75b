"""What a run writes for people and other programs: tables, pictures, ParaView files and the report."""
