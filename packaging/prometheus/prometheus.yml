# Scrapes a site's controllers. Put your own addresses in, and keep alerts.yml beside this file.
global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files:
  - alerts.yml

scrape_configs:
  # Controllers with `public_read = true`.
  - job_name: takt
    static_configs:
      - targets: ["pumphouse.example:8080"]
        labels: { controller: pumphouse }
      - targets: ["boilers.example:8080"]
        labels: { controller: boilers }

  # Any other needs its token, and so a job of its own. That token can also make changes: guard the file, and use TLS.
  # - job_name: takt-tenants
  #   scheme: https
  #   authorization: { credentials_file: /etc/prometheus/tenants.token }
  #   tls_config: { ca_file: /etc/prometheus/site-ca.pem }
  #   static_configs:
  #     - targets: ["tenants.example:8080"]
  #       labels: { controller: tenants }
