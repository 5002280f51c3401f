"""Pictures. Only this folder uses Matplotlib, and it is imported only when one is drawn."""
