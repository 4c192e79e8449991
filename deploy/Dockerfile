FROM python:3.11-slim
ENV PIP_NO_CACHE_DIR=1 PIP_DISABLE_PIP_VERSION_CHECK=1 PIP_ROOT_USER_ACTION=ignore

# The dependencies get a layer of their own, so that a change to the source rebuilds in seconds.
COPY pyproject.toml constraints.txt /source/
RUN python -c "import tomllib; \
project = tomllib.load(open('/source/pyproject.toml', 'rb'))['project']; \
print(*project['dependencies'], *project['optional-dependencies']['postgres'], sep='\n')" \
        >/source/requirements.txt \
    && pip install -c /source/constraints.txt -r /source/requirements.txt

# A new volume takes its owner from the folder on which it is first mounted.
RUN useradd --uid 10001 --user-group --no-create-home --home-dir /tmp fgrdp \
    && install -d -m 700 -o fgrdp -g fgrdp /state /volumes/analyst /volumes/agents \
        $(seq -f /volumes/agent-%g 8)

COPY . /source
RUN pip install -c /source/constraints.txt /source \
    && install -D -m 644 -t /deploy /source/deploy/*.py \
    && rm -r /source

ENV PYTHONUNBUFFERED=1 OPENBLAS_NUM_THREADS=1
USER 10001:10001
WORKDIR /state
CMD ["fgrdp", "--help"]
