using System.Collections;
using System.Runtime.CompilerServices;

namespace PSTransfer.Hosting;

internal static class OptionObjects
{
    private static readonly ConditionalWeakTable<object, HashSet<string>> Given = [];

    public static void NoteGiven(object options, IEnumerable<string> names) => Given.Add(options, new(names, StringComparer.OrdinalIgnoreCase));

    /// <summary>
    /// Lays what an option object was given, or changes from the defaults, over the options of a session or a piped request,
    /// so that <c>-TlsOption @{ Curve = 'X25519' }</c> does not drop the session's CA.
    /// </summary>
    public static T Merge<T>(T options, T? changes)
        where T : class, new()
    {
        if (changes is null)
        {
            return options;
        }

        T defaults = new(), merged = new();
        Given.TryGetValue(changes, out var given);
        foreach (var property in typeof(T).ScriptProperties())
        {
            var unchanged = given?.Contains(property.Name) != true
                && StructuralComparisons.StructuralEqualityComparer.Equals(property.GetValue(changes), property.GetValue(defaults));
            property.SetValue(merged, property.GetValue(unchanged ? options : changes));
        }

        return merged;
    }
}
