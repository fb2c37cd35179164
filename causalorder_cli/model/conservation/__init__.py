"""Conservation laws, for models that have `conserve: auto`. Start with `laws`."""
