"""Selling: the prices that a customer is offered, and what becomes of each quote and each rejection."""
