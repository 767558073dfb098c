"""The codecs that can be measured, each behind the same small adapter."""
