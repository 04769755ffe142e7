"""The processes that read records and assess buildings: a local pool, or Celery on other machines."""
