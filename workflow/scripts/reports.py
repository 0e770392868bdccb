from islands_core.workflow import reports_script

reports_script(snakemake)
