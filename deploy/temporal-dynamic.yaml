# Search attributes can be used as soon as a worker has registered them.
system.forceSearchAttributesCacheRefreshOnRead:
  - value: true
