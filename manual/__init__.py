"""Builds the manual: runs its examples, generates its reference pages, and makes the site."""
