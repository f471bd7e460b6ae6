"""Renders each row of a DataFrame on Spark's workers. Run `python reminders.py`, or pass it to `spark-submit`."""

from pyspark.sql import SparkSession
from pyspark.sql.functions import struct, udf

import barbel

template = barbel.Template("Dear {{name}}, you owe ${{owed}} for {{#items}}[{{.}}]{{/items}}.", escape="none")

spark = SparkSession.builder.getOrCreate()
accounts = spark.createDataFrame([("Ada", 148, ["oar"]), ("Grace", 30, ["net", "line"])], ["name", "owed", "items"])
remind = udf(lambda row: template.render(row))
for (reminder,) in accounts.select(remind(struct("*"))).collect():
    print(reminder)
