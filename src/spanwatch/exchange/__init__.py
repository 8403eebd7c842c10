"""Ratings in the forms that control systems and markets take."""
