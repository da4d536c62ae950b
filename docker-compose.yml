# An owner signs the example datasets and pushes them to two providers. A freshness key, and not the
# owner's, keeps vouching that they are the newest. A client runs a verified query of every family.
#
#   docker compose build && docker compose run --rm client
#
# The providers stay up, on ports 8101 and 8102 of this machine, until `docker compose down`.

x-common: &common
  image: graphseal:local
  pull_policy: never
  init: true
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

# Docker may give every container an http_proxy, which could not reach these hosts.
x-direct: &direct
  no_proxy: provider-1,provider-2

x-job: &job
  <<: *common
  healthcheck:
    disable: true

x-provider: &provider
  <<: *common
  command: >-
    graphseal-provider serve --store /store --host 0.0.0.0 --port 8000
    --allow-owner /public/owner.pub
  healthcheck:
    test:
      - CMD
      - python
      - -c
      - >-
        import http.client as h; c = h.HTTPConnection('127.0.0.1:8000');
        c.request('HEAD', '/readyz'); exit(c.getresponse().status != 200)
    interval: 5s
    timeout: 5s
    start_period: 10m
  restart: unless-stopped
  stop_grace_period: 30s
  depends_on:
    keygen: {condition: service_completed_successfully}

services:
  keygen:
    <<: *job
    build: .
    network_mode: none
    volumes: ["private:/private", "fresh:/fresh", "public:/public"]
    command:
      - sh
      - -ec
      - |
        test -f /private/owner.key || graphseal-owner keygen --out /private
        test -f /fresh/fresh.key || graphseal-owner keygen --out /fresh --name fresh
        cp /private/owner.pub /fresh/fresh.pub /public

  provider-1:
    <<: *provider
    volumes: ["store-1:/store", "public:/public:ro"]
    ports: ["127.0.0.1:8101:8000"]

  provider-2:
    <<: *provider
    volumes: ["store-2:/store", "public:/public:ro"]
    ports: ["127.0.0.1:8102:8000"]

  owner:
    <<: *job
    volumes: ["private:/private", "datasets:/datasets", "public:/public:ro"]
    environment:
      <<: *direct
      GRAPHSEAL_KEY: /private/owner.key
      GRAPHSEAL_STORE: /datasets
    command:
      - sh
      - -ec
      - |
        # A store that lies beside the private key moves to where keep-fresh can read it.
        test ! -d /private/datasets || { mv /private/datasets/* /datasets; rmdir /private/datasets; }
        rm -rf /private/examples
        graphseal examples --out /private/examples > /dev/null
        for arguments in /private/examples/*/build.args; do
          dataset=$$(basename "$$(dirname "$$arguments")")
          graphseal-owner build $$(cat "$$arguments")
          graphseal-owner delegate "$$dataset" --fresh-key /public/fresh.pub --max-age 5m
          graphseal-owner push "$$dataset" --url http://provider-1:8000 --url http://provider-2:8000
        done
    depends_on:
      provider-1: {condition: service_healthy}
      provider-2: {condition: service_healthy}

  keep-fresh:
    <<: *job
    volumes: ["fresh:/fresh:ro", "datasets:/datasets:ro"]
    environment:
      <<: *direct
      GRAPHSEAL_KEY: /fresh/fresh.key
      GRAPHSEAL_STORE: /datasets
    command:
      - bash
      - -ec
      - |
        # One process for each dataset. If any of them ends, so does the service, which restarts.
        trap 'kill $$(jobs -p)' EXIT
        for folder in /datasets/*/; do
          graphseal-owner keep-fresh "$$(basename "$$folder")" \
            --url http://provider-1:8000 --url http://provider-2:8000 &
        done
        wait -n
    restart: unless-stopped
    depends_on:
      owner: {condition: service_completed_successfully}

  client:
    <<: *job
    volumes: ["state:/state", "public:/public:ro"]
    environment:
      <<: *direct
      GRAPHSEAL_OWNER_KEY: /public/owner.pub
      GRAPHSEAL_STATE_DIR: /state/versions
      GRAPHSEAL_TIMEOUT: "600"  # a provider may still be compiling its kernels
    command:
      - sh
      - -ec
      - |
        rm -rf /state/examples
        graphseal examples --out /state/examples > /dev/null
        for arguments in /state/examples/queries/*.args; do
          echo "+ graphseal $$(cat "$$arguments")"
          graphseal $$(cat "$$arguments") \
            --url http://provider-1:8000 --url http://provider-2:8000
        done
    depends_on:
      owner: {condition: service_completed_successfully}
      keep-fresh: {condition: service_started}

volumes:
  private:  # the owner's key
  fresh:  # the freshness key, which can forge no answer
  public:  # the two public keys, which only keygen can write
  datasets:  # the master copy of each dataset
  store-1:
  store-2:
  state:
