using System.Collections;

namespace PSTransfer.Hosting;

internal static class OptionObjects
{
    /// <summary>
    /// Lays what an option object changes from the defaults over the options of a session or a piped request,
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
        foreach (var property in typeof(T).GetProperties())
        {
            var unchanged = StructuralComparisons.StructuralEqualityComparer.Equals(property.GetValue(changes), property.GetValue(defaults));
            property.SetValue(merged, property.GetValue(unchanged ? options : changes));
        }

        return merged;
    }
}
