-- To hand a statement's new rows to a trigger, Postgres copies each of them, even where no limit is watched.
DROP TRIGGER note_added ON ledger.reading;
