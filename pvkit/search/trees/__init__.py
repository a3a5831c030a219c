"""Series-parallel trees under moving clouds."""
