"""The truth that schemes are judged against. Nothing here imports the schemes."""
