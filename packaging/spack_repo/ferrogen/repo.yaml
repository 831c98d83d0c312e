repo:
  namespace: ferrogen
  api: v2.0
