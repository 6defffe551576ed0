/** The errors that PL/pgSQL raises and catches by name. */
import { rejected } from '../../schema/errors.js';
import type { DatabaseError } from '../../schema/outcome.js';
import type { Raised } from '../../sql/change.js';

/** Those that the simulator raises, and the usual ones of RAISE. A code that ends in 000 stands for its whole class. */
const CONDITIONS = new Map(
  Object.entries({
    feature_not_supported: '0A000',
    data_exception: '22000',
    string_data_right_truncation: '22001',
    numeric_value_out_of_range: '22003',
    invalid_datetime_format: '22007',
    datetime_field_overflow: '22008',
    invalid_parameter_value: '22023',
    invalid_text_representation: '22P02',
    integrity_constraint_violation: '23000',
    not_null_violation: '23502',
    foreign_key_violation: '23503',
    unique_violation: '23505',
    check_violation: '23514',
    active_sql_transaction: '25001',
    dependent_objects_still_exist: '2BP01',
    invalid_schema_name: '3F000',
    syntax_error_or_access_rule_violation: '42000',
    syntax_error: '42601',
    invalid_name: '42602',
    duplicate_column: '42701',
    undefined_column: '42703',
    undefined_object: '42704',
    duplicate_object: '42710',
    datatype_mismatch: '42804',
    wrong_object_type: '42809',
    invalid_foreign_key: '42830',
    cannot_coerce: '42846',
    undefined_function: '42883',
    generated_always: '428C9',
    undefined_table: '42P01',
    duplicate_schema: '42P06',
    duplicate_table: '42P07',
    invalid_table_definition: '42P16',
    invalid_object_definition: '42P17',
    object_not_in_prerequisite_state: '55000',
    unsafe_new_enum_value_usage: '55P04',
    raise_exception: 'P0001',
  }),
);

/** A name that is not listed stands for itself, so that a handler of the same name still catches it. */
function codeOf(condition: string): string {
  return CONDITIONS.get(condition) ?? condition.toUpperCase();
}

export function raisedException({ condition = 'raise_exception', message = condition }: Raised): DatabaseError {
  return rejected([codeOf(condition), message], { explanation: 'the block always reaches a RAISE EXCEPTION' });
}

/** Whether `EXCEPTION WHEN` with these conditions, given by name or as SQLSTATEs, catches an error. */
export function handles(conditions: readonly string[], code: string): boolean {
  return conditions.some((condition) => {
    const caught = codeOf(condition);
    return condition === 'others' || caught === code || (caught.endsWith('000') && code.startsWith(caught.slice(0, 2)));
  });
}
