"""Patients, visits, recordings and models on disk. No Qt."""
