global:
  scrape_interval: 15s
scrape_configs:
  - job_name: leadlag
    static_configs:
      - targets: ["leadlag-1:9464", "leadlag-2:9464", "leadlag-3:9464"]
