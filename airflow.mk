AIRFLOW_PORT ?= 8080

.PHONY: airflow test-services

airflow: setup
	@$(PYTHON) -m deploy.local --port $(AIRFLOW_PORT)

test-services: $(VENV)/.providers
	LOTPLAN_SERVICES=1 $(PYTHON) -m pytest tests/services $(ARGS)

$(VENV)/.providers: $(VENV)/.all
	$(INSTALL) --editable '.[airflow,dev,fab,s3]'
	@touch $@
