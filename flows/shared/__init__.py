"""What the flows, the commands and the API share. Nothing here imports Prefect."""
