"""What a site uses: the daily plan, sizing, export, and their pages."""
