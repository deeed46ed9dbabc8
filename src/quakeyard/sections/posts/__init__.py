"""Porcelain and composite posts on stands, and bushings on tanks."""
