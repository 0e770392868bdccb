from islands_core.workflow import job_script

job_script(snakemake)
