"""Lint deploy/, and check each file against its own tool's schema. Needs no cluster."""

import importlib
import subprocess
import sys
from pathlib import Path
from typing import Any

import kubernetes_validate
import yaml

DEPLOY = Path(__file__).resolve().parents[1] / "deploy"
BIN = Path(sys.executable).parent
KUBERNETES_VERSION = "1.37"


def run(tool: str, *arguments: str) -> str:
    print(tool, *arguments, flush=True)
    done = subprocess.run([BIN / tool, *arguments], cwd=DEPLOY, text=True, capture_output=True)
    if done.returncode:
        sys.exit(done.stdout + done.stderr)
    return done.stdout


def check_resource(resource: dict[str, Any]) -> None:
    group, _, version = resource["apiVersion"].rpartition("/")
    if group.endswith(".istio.io"):
        # These models are generated from Istio's custom resource definitions.
        area = group.removesuffix(".istio.io")
        models = importlib.import_module(f"cloudcoil.models.istio.{area}.{version}")
        getattr(models, resource["kind"]).model_validate(resource, extra="forbid")
    else:
        kubernetes_validate.validate(resource, KUBERNETES_VERSION, strict=True)


def main() -> None:
    run("hadolint", "Dockerfile")
    for name in ("compose.yaml", "compose.http.yaml"):
        run("check-jsonschema", "--builtin-schema", "vendor.compose-spec", f"compose/{name}")
    for name in ("envoy.yaml", "envoy-http.yaml"):
        run("envoy", "--mode", "validate", "--config-path", f"compose/{name}")
    for overlay in sorted(DEPLOY.glob("kubernetes/*/kustomization.yaml")):
        rendered = run("kubectl", "kustomize", str(overlay.parent.relative_to(DEPLOY)))
        for resource in yaml.safe_load_all(rendered):
            print(f"  {resource['kind']} {resource['metadata']['name']}", flush=True)
            check_resource(resource)


if __name__ == "__main__":
    main()
