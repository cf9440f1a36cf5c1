using System.Collections;
using System.Management.Automation;

namespace PSTransfer.Hosting;

/// <summary>Makes an option object from a hashtable, and notes its keys, so that one set to its default still replaces a session's value.</summary>
[AttributeUsage(AttributeTargets.Property)]
internal sealed class ToOptionsAttribute<T> : ArgumentTransformationAttribute
    where T : class
{
    public override object? Transform(EngineIntrinsics engineIntrinsics, object? inputData)
    {
        if (PowerShellValues.Unwrap(inputData) is not IDictionary table)
        {
            return inputData;
        }

        // A null value stands for the default.
        var keys = table.Keys.Cast<object>().ToList();
        var values = keys.Where(key => table[key] is not null).ToDictionary(key => key, key => table[key]);
        var options = LanguagePrimitives.ConvertTo<T>(new Hashtable(values));
        OptionObjects.NoteGiven(options, keys.Select(PowerShellValues.Text));
        return options;
    }
}
