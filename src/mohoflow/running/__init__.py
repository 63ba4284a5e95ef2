"""What Snakemake needs around the graph: its jobs, the study's folder and the terminal."""
