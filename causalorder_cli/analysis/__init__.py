"""One module for each question: a model in, a frozen result out, nothing printed."""
