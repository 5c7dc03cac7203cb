"""Certificates: runs and periodic orbits enclosed in intervals, with every error bounded."""

from ._certificate import Certificate, certify
from ._orbit import OrbitCertificate, certify_orbit

__all__ = ["Certificate", "OrbitCertificate", "certify", "certify_orbit"]
