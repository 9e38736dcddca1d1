"""Fetches a model's weights into Hugging Face's cache, and prints their path as JSON."""

import json
import sys

from huggingface_hub import hf_hub_download

print(json.dumps(hf_hub_download(sys.argv[1], "model.safetensors")))
