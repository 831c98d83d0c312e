repo:
  namespace: ferrogen
