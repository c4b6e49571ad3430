"""Who a request speaks for: bearer tokens, ours or an identity provider's."""
